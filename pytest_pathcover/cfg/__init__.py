"""Source to graph. `build.build` is the way in; `graph` holds the data and needs no astroid."""
