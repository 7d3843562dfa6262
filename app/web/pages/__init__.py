"""One router for each part of the site. A route parses, calls a service and renders."""
