"""The pages. Each is a package with a `state`, its `views`, and the page class itself."""
