-- How many of a job's tasks have each verdict, so that a list of jobs reads none of their results.
CREATE TABLE tallies (
    job INTEGER NOT NULL,
    verdict TEXT NOT NULL,
    tasks INTEGER NOT NULL,
    seconds REAL NOT NULL,
    PRIMARY KEY (job, verdict)
) WITHOUT ROWID;

INSERT INTO tallies
SELECT job, json_extract(report, '$.verdict'), count(*), sum(seconds) FROM results GROUP BY 1, 2;
