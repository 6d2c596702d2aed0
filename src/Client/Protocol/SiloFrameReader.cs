using System.Text.Json;
using Granary.Client.Sending;

namespace Granary.Client.Protocol;

/// <summary>Parses what a silo sends. The properties describe the frame last read.</summary>
internal sealed class SiloFrameReader
{
    public List<(long Number, Answer Answer)> Answers { get; } = [];

    public long? Now { get; private set; }

    public int MaxMessageBytes { get; private set; }

    public int MaxFrameBytes { get; private set; }

    /// <exception cref="ProtocolException">The frame is malformed, and none of it may be acted on.</exception>
    public FrameKind Read(ReadOnlySpan<byte> frame)
    {
        Answers.Clear();
        (Now, MaxMessageBytes, MaxFrameBytes) = (null, 0, 0);
        try
        {
            var json = new FrameCursor(frame);
            return ReadFrame(ref json);
        }
        catch (Exception problem) when (problem is JsonException or InvalidOperationException)
        {
            throw FrameCursor.Malformed(problem);
        }
    }

    private FrameKind ReadFrame(ref FrameCursor json)
    {
        FrameKind? kind = null;
        json.EnterFrame();
        while (json.NextMember())
        {
            if (json.Is("kind"u8))
            {
                kind = json.Kind();
            }
            else if (json.Is("answers"u8))
            {
                json.EnterArray("answers");
                while (json.NextItem("answers"))
                {
                    Answers.Add(ReadAnswer(ref json));
                }
            }
            else if (json.Is("now"u8))
            {
                Now = json.Integer("now", max: DateTimeOffset.MaxValue.ToUnixTimeMilliseconds());
            }
            else if (json.Is("maxMessageBytes"u8))
            {
                MaxMessageBytes = (int)json.Integer("maxMessageBytes", 1, int.MaxValue);
            }
            else if (json.Is("maxFrameBytes"u8))
            {
                MaxFrameBytes = (int)json.Integer("maxFrameBytes", Wire.BatchBytes, Array.MaxLength - 1);
            }
            else
            {
                json.Skip();
            }
        }

        json.LeaveFrame();
        return kind == FrameKind.Welcome && (Now is null || MaxMessageBytes == 0 || MaxFrameBytes == 0)
            ? throw new ProtocolException("A welcome needs 'now', 'maxMessageBytes' and 'maxFrameBytes'.")
            : kind ?? throw FrameCursor.Missing("kind");
    }

    private static (long, Answer) ReadAnswer(ref FrameCursor json)
    {
        long number = 0;
        int status = 0;
        AnswerKind? kind = null;
        byte[]? reply = null;
        string? code = null, message = null;
        while (json.NextMember())
        {
            if (json.Is("number"u8))
            {
                number = json.Integer("number", min: 1);
            }
            else if (json.Is("kind"u8))
            {
                kind = ReadKind(ref json);
            }
            else if (json.Is("reply"u8))
            {
                reply = json.Raw();
            }
            else if (json.Is("code"u8))
            {
                code = json.Text("code");
            }
            else if (json.Is("message"u8))
            {
                message = json.Text("message");
            }
            else if (json.Is("status"u8))
            {
                status = (int)json.Integer("status", max: 999);
            }
            else
            {
                json.Skip();
            }
        }

        return (number > 0 ? number : throw FrameCursor.Missing("number"), kind switch
        {
            null => throw FrameCursor.Missing("kind"),
            AnswerKind.Replied => Answer.Replied(reply),
            _ when string.IsNullOrWhiteSpace(code) => throw FrameCursor.Missing("code"),
            _ => new Answer(kind.Value, null, new(code, message ?? code) { Status = status }),
        });
    }

    // A kind from a later version counts as lost, the only reading that claims nothing.
    private static AnswerKind ReadKind(ref FrameCursor json)
    {
        json.EnterString("kind");
        return json.Is("replied"u8) ? AnswerKind.Replied
            : json.Is("rejected"u8) ? AnswerKind.Rejected
            : json.Is("failed"u8) ? AnswerKind.Failed
            : json.Is("refused"u8) ? AnswerKind.Refused
            : json.Is("resend"u8) ? AnswerKind.Resend
            : AnswerKind.Lost;
    }
}
