-- How far each source has read. A salvage drops this table, and keeps state.
CREATE TABLE checkpoint (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO checkpoint SELECT name, value FROM state WHERE name GLOB 'checkpoint' || char(10) || '*';
DELETE FROM state WHERE name IN (SELECT name FROM checkpoint);
