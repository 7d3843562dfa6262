"""The pages that people use: Jinja templates, kept live with htmx and server-sent events."""
