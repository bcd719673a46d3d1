"""The file's name, format and tables."""

import sqlite3
from pathlib import Path

from daemon.base.errors import RunError

FILE = "history.sqlite"
VERSION = 1

# `age_s` is how much had been recorded when a row was written. Retention goes by it and never by
# the calendar, so a wrong clock cannot expire anything.
TABLES = f"""
BEGIN;
CREATE TABLE points (id INTEGER PRIMARY KEY, name TEXT UNIQUE, unit TEXT, is_text INTEGER);
CREATE TABLE batches (
    id INTEGER PRIMARY KEY, tier INTEGER, age_s REAL, step_s INTEGER,
    start_s INTEGER, end_s INTEGER, bytes INTEGER
);
CREATE TABLE blocks (batch INTEGER, grp INTEGER, data BLOB, PRIMARY KEY (batch, grp));
CREATE TABLE changes (id INTEGER PRIMARY KEY, age_s REAL, unix_s REAL, point INTEGER, value TEXT);
CREATE INDEX changes_by_point ON changes (point, unix_s);
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY, age_s REAL, unix_s REAL,
    alarm TEXT, state TEXT, severity TEXT, message TEXT
);
PRAGMA user_version = {VERSION};
COMMIT;
"""


def has_tables(db: sqlite3.Connection, path: Path) -> bool:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise RunError(f"{path}: has format {version}, from a newer radiantd; this reads {VERSION}")
    return version > 0
