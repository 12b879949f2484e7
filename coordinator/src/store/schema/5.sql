-- How many of those tasks have met what their suite expects, and how many have contradicted it.
ALTER TABLE tallies ADD COLUMN met INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tallies ADD COLUMN contradicted INTEGER NOT NULL DEFAULT 0;

-- The store defines `meets_expectation`, which is NULL if nothing is expected.
UPDATE tallies SET met = counted.met, contradicted = counted.judged - counted.met
FROM (
    SELECT job, json_extract(report, '$.verdict') AS verdict,
        total(meets_expectation(report)) AS met, count(meets_expectation(report)) AS judged
    FROM results GROUP BY 1, 2
) AS counted
WHERE tallies.job = counted.job AND tallies.verdict = counted.verdict;

-- The course of a finished task's longest searches.
CREATE TABLE plots (
    job INTEGER NOT NULL,
    number INTEGER NOT NULL,
    seconds REAL NOT NULL,
    -- JSON.
    search TEXT NOT NULL
);
CREATE INDEX plots_by_job ON plots (job, seconds);

-- Tells at once whether a text is still needed.
CREATE INDEX tasks_by_text ON tasks (text);
