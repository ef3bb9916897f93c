"""Beat grids and cues as DJ programs count and store them."""
