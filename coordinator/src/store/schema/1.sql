-- Ids are never used again, so an old job number or cursor cannot come to mean something else.
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,
    title TEXT NOT NULL,
    created INTEGER NOT NULL,
    total INTEGER NOT NULL,
    received INTEGER NOT NULL DEFAULT 0,
    finished INTEGER NOT NULL DEFAULT 0,
    cancelled INTEGER NOT NULL DEFAULT 0
);

-- Each text is kept once, however many nightly runs have it.
CREATE TABLE texts (
    id INTEGER PRIMARY KEY,
    digest BLOB NOT NULL UNIQUE,
    text TEXT NOT NULL
);

CREATE TABLE tasks (
    job INTEGER NOT NULL,
    number INTEGER NOT NULL,
    text INTEGER NOT NULL,
    -- How long the task of this name last took, if it ever ran.
    seconds REAL,
    crashes INTEGER NOT NULL DEFAULT 0,
    -- JSON, without the text.
    task TEXT NOT NULL,
    PRIMARY KEY (job, number)
) WITHOUT ROWID;

CREATE TABLE results (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    job INTEGER NOT NULL,
    number INTEGER NOT NULL,
    name TEXT NOT NULL,
    seconds REAL NOT NULL,
    -- A hash of all that the result depends on; NULL if it must not be reused.
    reuse_key BLOB,
    -- For `unknown`: the limits that were too small, as JSON.
    limits TEXT,
    report TEXT NOT NULL,
    UNIQUE (job, number)
);
CREATE INDEX results_in_order ON results (job, id);
CREATE INDEX results_by_name ON results (name, id);

CREATE TABLE artifacts (
    result INTEGER NOT NULL,
    part INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (result, part)
);
