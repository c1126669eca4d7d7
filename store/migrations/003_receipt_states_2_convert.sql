-- A salvage runs this file too, so it must leave rows of the new form alone.

-- A message was withdrawn if its next revision is a withdrawal that came later.
UPDATE receipt SET role = 2 WHERE state = -1 AND seq IN (
    SELECT pair.seq FROM (
        SELECT seq, lead(seq) OVER (PARTITION BY channel, key ORDER BY rank, seq) AS next FROM revision
        WHERE (channel, key) IN (SELECT channel, key FROM receipt CROSS JOIN revision USING (seq, channel) WHERE state = -2)
    ) pair CROSS JOIN receipt r ON r.seq = pair.next WHERE r.state = -2 AND pair.next > pair.seq);

UPDATE receipt SET state = 0, is_read = (state = 1), role = CASE state WHEN -2 THEN 3 WHEN -1 THEN max(role, 1) ELSE 0 END
WHERE state IN (-2, -1, 1);
