-- Ids are never used again, so an old job number or cursor cannot come to mean something else.
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,
    title TEXT NOT NULL,
    created INTEGER NOT NULL,
    total INTEGER NOT NULL,
    finished INTEGER NOT NULL DEFAULT 0,
    cancelled INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE tasks (
    job INTEGER NOT NULL,
    number INTEGER NOT NULL,
    crashes INTEGER NOT NULL DEFAULT 0,
    task TEXT NOT NULL,
    PRIMARY KEY (job, number)
);

CREATE TABLE results (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    job INTEGER NOT NULL,
    number INTEGER NOT NULL,
    report TEXT NOT NULL,
    UNIQUE (job, number)
);
CREATE INDEX results_in_order ON results (job, id);

CREATE TABLE artifacts (
    result INTEGER NOT NULL,
    part INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (result, part)
);
