"""Designs: the rules by which a life test turns lifetimes into a sample."""
