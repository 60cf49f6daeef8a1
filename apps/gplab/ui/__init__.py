"""What every page is built from: a state, the screen that draws it, and the page around both."""
