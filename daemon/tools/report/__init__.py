"""`radiantd report`: figures from the history, and the page that shows them."""
