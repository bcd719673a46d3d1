"""[forecast]."""

from urllib.parse import parse_qs, urlsplit

from pydantic import SecretStr, field_validator

from daemon.site.tables.section import Section


class ForecastSection(Section):
    url: SecretStr
    """The address of an Open-Meteo forecast, with latitude, longitude and any apikey."""

    @field_validator("url")
    @classmethod
    def _names_a_place(cls, url: SecretStr) -> SecretStr:
        """No message quotes the address, which may hold a key."""
        try:
            parts = urlsplit(url.get_secret_value())
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound:
            raise ValueError("should be like https://HOST/v1/forecast?latitude=50.1&longitude=14.4")
        query = parse_qs(parts.query)
        for key, most in (("latitude", 90), ("longitude", 180)):
            if not _one_within(query.get(key, []), most):
                raise ValueError(f"needs one {key} from -{most} to {most}, such as {key}=14.4")
        if "," in ",".join(query.get("models", [])):
            raise ValueError("may name only one of the service's models")
        return url


def _one_within(texts: list[str], most: float) -> bool:
    try:
        return len(texts) == 1 and abs(float(texts[0])) <= most
    except ValueError:
        return False
