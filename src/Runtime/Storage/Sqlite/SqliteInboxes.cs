using Microsoft.Data.Sqlite;

namespace Granary.Runtime.Storage.Sqlite;

/// <summary>Reads one batch of inbox pages, within one budget of bytes.</summary>
internal sealed class SqliteInboxes(SqliteSession session, long now)
{
    private const string Line = "FROM messages INDEXED BY messages_line WHERE actor_type = ?1 AND actor_id = ?2 AND due_at IS NULL";

    private long budget = InboxPage.MaxBatchBytes;
    private int mostMessages = InboxPage.MaxMessages;
    private int mostFurther = InboxPage.MaxFurther;

    public static InboxPage[] Read(SqliteSession session, IReadOnlyList<InboxRequest> requests, long now) =>
        [.. requests.Select(new SqliteInboxes(session, now).ReadPage)];

    private InboxPage ReadPage(InboxRequest request)
    {
        if (budget <= 0)
        {
            (mostMessages, mostFurther) = (1, 0);
        }

        return request.Positions.IsEmpty ? ReadFront(request.Actor) : ReadPositions(request.Actor, request.Positions.Span);
    }

    private InboxPage ReadFront(ActorAddress actor)
    {
        var (type, id) = actor;
        var messages = new List<StoredMessage>();
        bool moreDue = ReadPart(
            $"""
            SELECT {RowReading.MessageColumns} FROM messages INDEXED BY messages_scheduled
            WHERE actor_type = ?1 AND actor_id = ?2 AND due_at <= ?3 ORDER BY due_at, position
            """,
            actor, messages, type, id, now);
        bool moreInLine = ReadPart($"SELECT {RowReading.MessageColumns} {Line} ORDER BY position", actor, messages, type, id);
        long lastRead = messages is [.., { Message.DueAt: null } last] ? last.Position : 0;
        if (!moreInLine)
        {
            return new InboxPage(messages, [], lastRead, moreDue);
        }

        long[] further = [.. session.QueryList($"SELECT position {Line} AND position > ?3 ORDER BY position LIMIT ?4", row => row.GetInt64(0), type, id, lastRead, mostFurther)];
        long lastPosition = session.QueryNumber($"SELECT position {Line} ORDER BY position DESC LIMIT 1", type, id)!.Value;
        budget -= sizeof(long) * further.Length;
        return new InboxPage(messages, further, lastPosition, moreDue || further.LastOrDefault() != lastPosition);
    }

    /// <summary>Adds one part of a page, and returns whether it left any row out.</summary>
    private bool ReadPart(string sql, ActorAddress actor, List<StoredMessage> messages, params ReadOnlySpan<object?> values)
    {
        using var row = session.Query(sql, values);
        long bytes = 0;
        for (int count = 0; row.Read(); count++)
        {
            if (count == mostMessages || bytes > InboxPage.MaxBytes)
            {
                return true;
            }

            bytes += Take(row, actor, messages);
        }

        return false;
    }

    private InboxPage ReadPositions(ActorAddress actor, ReadOnlySpan<long> positions)
    {
        var messages = new List<StoredMessage>();
        long bytes = 0;
        for (int index = 0; index < Math.Min(positions.Length, mostMessages) && bytes <= InboxPage.MaxBytes; index++)
        {
            using var row = session.Query(
                $"SELECT {RowReading.MessageColumns} FROM messages WHERE position = ?3 AND actor_type = ?1 AND actor_id = ?2", actor.Type, actor.Id, positions[index]);
            bytes += row.Read() ? Take(row, actor, messages) : 0;
        }

        return new InboxPage(messages, [], 0, HasMore: false);
    }

    private int Take(SqliteDataReader row, ActorAddress actor, List<StoredMessage> messages)
    {
        messages.Add(row.Message(actor, static (each, column) => each.GetInt64(column)));
        int bytes = messages[^1].Message.Body.Length;
        budget -= bytes + InboxPage.RowBytes;
        return bytes;
    }
}
