using System.Text;
using Granary.Client.Sending;

namespace Granary.Runtime.Delivery;

/// <summary>The stored form of an answer: its kind, then the reply's length and bytes, or the error's code, message and status.</summary>
internal static class AnswerFormat
{
    private const byte Undecided = 255;

    /// <summary>An error's text is the user's, and may hold half of a surrogate pair, which this encoding replaces instead of throwing.</summary>
    public static BinaryWriter NewWriter() => new(new MemoryStream(), Encoding.UTF8);

    public static void Write(BinaryWriter writer, Answer? answer)
    {
        writer.Write((byte?)answer?.Kind ?? Undecided);
        if (answer?.Error is { } error)
        {
            writer.Write(error.Code);
            writer.Write(error.Message);
            writer.Write7BitEncodedInt(error.Status);
        }
        else if (answer is { Reply: var reply })
        {
            writer.Write7BitEncodedInt(reply?.Length ?? 0);
            writer.Write(reply.AsSpan());
        }
    }

    public static Answer? Read(BinaryReader reader) => reader.ReadByte() switch
    {
        Undecided => null,
        (byte)AnswerKind.Replied => Answer.Replied(reader.Read7BitEncodedInt() is > 0 and var length ? reader.ReadBytes(length) : null),
        var kind => new Answer((AnswerKind)kind, null, new AnswerError(reader.ReadString(), reader.ReadString()) { Status = reader.Read7BitEncodedInt() }),
    };
}
