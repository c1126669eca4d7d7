-- Where in the input a secret stands, in the engine's own form.
ALTER TABLE rejection ADD COLUMN secrets TEXT NOT NULL DEFAULT '';
-- It counts as a repeat too, and so is the first to go when there is no room.
ALTER TABLE rejection ADD COLUMN expendable INTEGER NOT NULL DEFAULT 0;
-- Such input is also known by its bytes, since its identity depends on how it is read.
ALTER TABLE rejection ADD COLUMN input_hash INTEGER;
CREATE UNIQUE INDEX rejection_by_input ON rejection (source, input_hash) WHERE input_hash NOT NULL;
CREATE INDEX rejection_by_worth ON rejection (source, expendable DESC, id, size);
DROP INDEX rejection_sizes;

-- Format 2 kept a frame in another code page once for each of its parts.
DELETE FROM rejection WHERE reason = 'It is not valid UTF-8' AND size > 0 AND id NOT IN (
    SELECT min(id) FROM rejection WHERE reason = 'It is not valid UTF-8'
    GROUP BY source, input, iif(json_valid(envelope), json_set(envelope, '$.id',
        substr(envelope ->> 'id', 1, instr(envelope ->> 'id' || '#', '#') - 1)), ''));

-- Each time that an input came, in the order of (place, id).
CREATE TABLE rejected_arrival (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    source    TEXT    NOT NULL,
    rejection INTEGER NOT NULL REFERENCES rejection ON DELETE CASCADE,
    place     INTEGER, -- of the arrival that this was read from; NULL stands for the id
    times     INTEGER NOT NULL -- in a row
);
CREATE INDEX rejected_arrival_by_source ON rejected_arrival (source);
CREATE INDEX rejected_arrival_by_rejection ON rejected_arrival (rejection);

-- Earlier formats counted the arrivals, and did not keep their order.
INSERT INTO rejected_arrival (source, rejection, times) SELECT source, id, max(count, 1) FROM rejection ORDER BY id;
