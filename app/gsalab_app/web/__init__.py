"""The web application: its guard, pages and API."""
