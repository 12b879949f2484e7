ALTER TABLE jobs ADD COLUMN owner TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN name TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN priority INTEGER NOT NULL DEFAULT 0;

-- The long tasks that have no result yet, with the time that they have used. A row of `tasks` can be large, and this
-- changes every few seconds.
CREATE TABLE started (
    job INTEGER NOT NULL,
    number INTEGER NOT NULL,
    seconds REAL NOT NULL,
    PRIMARY KEY (job, number)
) WITHOUT ROWID;
