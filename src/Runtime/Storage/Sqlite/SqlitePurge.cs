namespace Granary.Runtime.Storage.Sqlite;

/// <summary>Removes what has expired, inside the caller's transaction.</summary>
internal static class SqlitePurge
{
    private const string Unneeded = """
        FROM actors a WHERE state IS NULL AND NOT paused AND marks_expire_at <= ?1
          AND NOT EXISTS (SELECT 1 FROM messages INDEXED BY messages_line WHERE actor_type = a.actor_type AND actor_id = a.actor_id AND due_at IS NULL)
          AND NOT EXISTS (SELECT 1 FROM messages INDEXED BY messages_scheduled WHERE actor_type = a.actor_type AND actor_id = a.actor_id AND due_at IS NOT NULL)
          AND NOT EXISTS (SELECT 1 FROM receipts WHERE actor_type = a.actor_type AND actor_id = a.actor_id AND expires_at > ?1)
        ORDER BY marks_expire_at, rowid LIMIT ?2
        """;

    public static int Run(SqliteSession session, int limit, long now, long deadLetterRetention) =>
        session.Execute("DELETE FROM receipts WHERE rowid IN (SELECT rowid FROM receipts WHERE expires_at <= ?1 LIMIT ?2)", now, limit)
        + session.Execute("DELETE FROM dead_letters WHERE id IN (SELECT id FROM dead_letters WHERE failed_at <= ?1 LIMIT ?2)", now - deadLetterRetention, limit)
        + PurgeActors(session, limit, now);

    /// <summary>No insert can race with the one writer, so the floor rises and the rows go in the same transaction.</summary>
    private static int PurgeActors(SqliteSession session, int limit, long now)
    {
        if (session.QueryNumber($"SELECT max(version) FROM (SELECT version {Unneeded})", now, limit) is not { } highest)
        {
            return 0;
        }

        session.Execute("UPDATE version_floor SET version = max(version, ?1)", highest);
        return session.Execute($"DELETE FROM actors WHERE rowid IN (SELECT rowid {Unneeded})", now, limit);
    }
}
