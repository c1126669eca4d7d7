-- The sum of channel.unread, so that reading it costs the same for any number of channels.
CREATE TABLE unread_total (count INTEGER NOT NULL);
INSERT INTO unread_total SELECT coalesce(sum(unread), 0) FROM channel;

CREATE TRIGGER unread_total_insert AFTER INSERT ON channel WHEN new.unread != 0
BEGIN
    UPDATE unread_total SET count = count + new.unread;
END;

CREATE TRIGGER unread_total_update AFTER UPDATE OF unread ON channel WHEN new.unread != old.unread
BEGIN
    UPDATE unread_total SET count = count + new.unread - old.unread;
END;

CREATE TRIGGER unread_total_delete AFTER DELETE ON channel WHEN old.unread != 0
BEGIN
    UPDATE unread_total SET count = count - old.unread;
END;
