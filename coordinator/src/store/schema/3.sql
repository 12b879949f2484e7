-- A cancelled task is known by its `stop`. These results have only the reason, in the words of their time.
UPDATE results SET report = json_set(report, '$.stop', json('{"cause":"cancelled"}'))
WHERE json_extract(report, '$.reason') = 'the task was cancelled';
