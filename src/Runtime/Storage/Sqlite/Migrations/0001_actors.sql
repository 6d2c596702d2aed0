-- Times are Unix milliseconds. JSON is stored as text, byte for byte, so that the sqlite3 shell can show it.
CREATE TABLE actors (
  actor_type TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  writer INTEGER NOT NULL,
  updated_at INTEGER NOT NULL,
  marks_expire_at INTEGER NOT NULL,
  marks BLOB,
  state TEXT CONSTRAINT state_is_json CHECK (state IS NULL OR json_valid(state)),
  PRIMARY KEY (actor_type, actor_id)
) STRICT;

CREATE INDEX actors_stateless ON actors (marks_expire_at) WHERE state IS NULL;

CREATE TABLE receipts (
  actor_type TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  kind INTEGER NOT NULL,
  key TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  value BLOB NOT NULL,
  PRIMARY KEY (actor_type, actor_id, kind, key)
) STRICT;

CREATE INDEX receipts_expiry ON receipts (expires_at);

CREATE TABLE messages (
  -- AUTOINCREMENT keeps a position from being used again once its row is gone.
  position INTEGER PRIMARY KEY AUTOINCREMENT,
  actor_type TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  message_id TEXT NOT NULL,
  name TEXT NOT NULL,
  sender_type TEXT,
  sender_id TEXT,
  created_at INTEGER NOT NULL,
  due_at INTEGER,
  timer TEXT,
  details TEXT CONSTRAINT details_are_json CHECK (details IS NULL OR json_valid(details)),
  body TEXT NOT NULL CONSTRAINT body_is_json CHECK (json_valid(body))
) STRICT;

-- Every index ends in the row ID, so this one is by actor and position.
CREATE INDEX messages_inbox ON messages (actor_type, actor_id);

CREATE UNIQUE INDEX messages_timer ON messages (actor_type, actor_id, timer) WHERE timer IS NOT NULL;

-- One row. No purged actor had a higher version, and every new row starts above it.
CREATE TABLE version_floor (version INTEGER NOT NULL) STRICT;

INSERT INTO version_floor VALUES (0);
