"""`make docs`: rewrites the generated part of each page."""

from tests.manual.pages import GENERATED, REFERENCE, current

for name in GENERATED:
    (REFERENCE / name).write_text(current(name), "utf-8")
