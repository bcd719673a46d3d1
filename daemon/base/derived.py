"""Marks the parts of a cycle that have no past."""


class FromSite:
    """Its answers follow from the site file and the question, so a checkpoint leaves it out."""
