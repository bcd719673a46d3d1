// The token lives as long as the browser's tab.

const KEY = "radiantd-token";

export const token = () => sessionStorage.getItem(KEY);
export const keepToken = (text) => sessionStorage.setItem(KEY, text.trim());
export const forgetToken = () => sessionStorage.removeItem(KEY);

/** Takes `#token=...` out of the address. Says whether there was one. */
export function takeTokenFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (given === null) return false;
  if (/^[!-~]+$/.test(given)) keepToken(given); // nothing else can go in a header
  history.replaceState(null, "", location.pathname + location.search);
  return true;
}
