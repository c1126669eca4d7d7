-- An MQTT source notes the filters in its session, so that it can unsubscribe from
-- those that its config drops. Format 2 has them only in the names of checkpoints,
-- whose lines are: checkpoint, the source, its kind, its URL, an empty one, the filter.
WITH named (rest) AS (
    SELECT substr(name, 12) FROM state WHERE name GLOB 'checkpoint' || char(10) || '*'
), split (source, rest) AS (
    SELECT substr(rest, 1, instr(rest, char(10)) - 1), substr(rest, instr(rest, char(10)) + 1) FROM named
)
INSERT OR IGNORE INTO mark
SELECT source || char(10) || 'session',
       json_object('filters', json_group_array(DISTINCT substr(rest, instr(rest, char(10, 10)) + 2))),
       unixepoch()
FROM split WHERE rest GLOB 'mqtt' || char(10) || '*' GROUP BY source;
