namespace Granary.Runtime.Storage.Sqlite;

/// <summary>
/// Finds the actors that have work. SQLite seeks to a row value as if <c>&gt;</c> were <c>&gt;=</c> and then walks the equal
/// rows, so each search is made in two steps: among the rows that share the first column, and after them.
/// </summary>
internal static class SqliteSweeps
{
    private const string IsPaused = "EXISTS (SELECT 1 FROM actors INDEXED BY actors_paused WHERE paused AND actor_type = m.actor_type AND actor_id = m.actor_id)";
    private const string InLine = $"SELECT actor_type, actor_id, {IsPaused} FROM messages m INDEXED BY messages_line WHERE due_at IS NULL";
    private const string Due = $"SELECT actor_type, actor_id, due_at, position FROM messages m INDEXED BY messages_due WHERE NOT {IsPaused}";

    public static IReadOnlyList<ActorAddress> FindBacklogged(SqliteSession session, ActorAddress? after, int limit)
    {
        var found = new List<ActorAddress>();
        var last = after ?? new ActorAddress("", "");
        while (found.Count < limit)
        {
            using var row = session.Query(
                $"""
                SELECT * FROM ({InLine} AND actor_type = ?1 AND actor_id > ?2 ORDER BY actor_id LIMIT 1)
                UNION ALL
                SELECT * FROM ({InLine} AND actor_type > ?1 ORDER BY actor_type, actor_id LIMIT 1)
                """,
                last.Type, last.Id);
            if (!row.Read())
            {
                break;
            }

            last = row.Address(0);
            if (!row.GetBoolean(2))
            {
                found.Add(last);
            }
        }

        return found;
    }

    public static IReadOnlyList<DueMessage> FindDue(SqliteSession session, long until, DueMessage? after, int limit) => session.QueryList(
        $"""
        SELECT * FROM ({Due} AND due_at = ?2 AND ?2 <= ?1 AND position > ?3 ORDER BY position LIMIT ?4)
        UNION ALL
        SELECT * FROM ({Due} AND due_at > ?2 AND due_at <= ?1 ORDER BY due_at, position LIMIT ?4)
        LIMIT ?4
        """,
        row => new DueMessage(row.Address(0), row.GetInt64(2), row.GetInt64(3)),
        until, after?.DueAt ?? long.MinValue, after?.Position ?? 0, limit);
}
