using Granary.Client.Sending;

namespace Granary.Runtime.Delivery;

/// <summary>A sender as it was saved. A mark without an answer is a call that waits in the inbox.</summary>
internal sealed record SavedSender(Guid Id, long Durable, long Confirmed, long Deadline, List<(long Number, Answer? Answer)> Marks);

/// <summary>
/// The stored form of marks, in an actor's row and in a spill alike. Numbers are 7-bit encoded. After a format byte come the
/// range of spills in use and the count of senders; then, for each, its ID, durable and confirmed numbers and deadline, and its
/// marks, each as the step from the number before and an answer, ending with a step of 0.
/// </summary>
internal static class MarksFormat
{
    private const byte Format = 1;

    [ThreadStatic]
    private static BinaryWriter? t_writer;

    public static bool BelongsInRow(Mark mark) => mark.Spill is null && (mark.Answer is not null || mark.IsStored);

    public static byte[] Write((long Start, long End) spills, List<SenderRecord> senders)
    {
        BinaryWriter writer = t_writer ?? AnswerFormat.NewWriter();
        var buffer = (MemoryStream)writer.BaseStream;
        buffer.SetLength(0);
        writer.Write(Format);
        writer.Write7BitEncodedInt64(spills.Start);
        writer.Write7BitEncodedInt64(spills.End);
        writer.Write7BitEncodedInt(senders.Count);
        foreach (SenderRecord sender in senders)
        {
            Write(writer, sender);
        }

        t_writer = buffer.Capacity <= 64 * 1024 ? writer : null;
        return buffer.ToArray();
    }

    public static (long Start, long End) ReadSpillRange(byte[] encoded)
    {
        using var reader = new BinaryReader(new MemoryStream(encoded));
        return ReadHeader(reader);
    }

    public static IEnumerable<SavedSender> ReadSenders(byte[] encoded)
    {
        using var reader = new BinaryReader(new MemoryStream(encoded));
        ReadHeader(reader);
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            var sender = new SavedSender(new Guid(reader.ReadBytes(16)), reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64(), []);
            for (long number = sender.Confirmed, step; (step = reader.Read7BitEncodedInt64()) != 0;)
            {
                sender.Marks.Add((number += step, AnswerFormat.Read(reader)));
            }

            yield return sender;
        }
    }

    private static void Write(BinaryWriter writer, SenderRecord sender)
    {
        Span<byte> id = stackalloc byte[16];
        sender.Id.TryWriteBytes(id);
        writer.Write(id);
        writer.Write7BitEncodedInt64(sender.Durable);
        writer.Write7BitEncodedInt64(sender.Confirmed);
        writer.Write7BitEncodedInt64(sender.Deadline);
        long previous = sender.Confirmed;
        for (Mark? mark = sender.First; mark?.Number <= sender.Durable; mark = mark.Next)
        {
            if (BelongsInRow(mark))
            {
                writer.Write7BitEncodedInt64(mark.Number - previous);
                AnswerFormat.Write(writer, mark.Answer);
                previous = mark.Number;
            }
        }

        writer.Write((byte)0);
    }

    private static (long, long) ReadHeader(BinaryReader reader) => reader.ReadByte() is var format && format == Format
        ? (reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt64())
        : throw new InvalidDataException($"The actor's marks have format {format}, but this version reads only {Format}.");
}
