"""The pages. Each is a package with a `state`, its `presets`, its figures, and the page class."""
