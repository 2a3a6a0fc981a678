"""One module for each group of routes. Routes are thin: specs check, and storage stores."""
