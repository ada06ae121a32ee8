"""The configurator in the browser, and its JSON API."""
