"""What the parent and its workers tell each other. Both import it, and all of it is pickled."""
