"""The page around the views: heading, layout, sharing and navigation."""
