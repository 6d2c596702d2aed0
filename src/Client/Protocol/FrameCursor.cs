using System.Text.Json;

namespace Granary.Client.Protocol;

/// <summary>Walks a frame's JSON once, and turns every way in which it can be wrong into a <see cref="ProtocolException"/>.</summary>
internal ref struct FrameCursor(ReadOnlySpan<byte> frame)
{
    private readonly ReadOnlySpan<byte> _frame = frame;

    // A body's depth is judged with that one message, and must not cost its neighbours their socket. Skipping does not recurse.
    private Utf8JsonReader _json = new(frame, new JsonReaderOptions { MaxDepth = int.MaxValue });

    public static ProtocolException Missing(string member) => new($"'{member}' is missing.");

    /// <summary>Explains what the JSON reader threw. Its own words would quote the input.</summary>
    public static ProtocolException Malformed(Exception problem) => new(problem is JsonException json
        ? $"The frame is not valid JSON, at byte {json.BytePositionInLine} of line {json.LineNumber + 1}."
        : "The frame holds a string that is not valid Unicode.");

    public void EnterFrame()
    {
        if (Next() != JsonTokenType.StartObject)
        {
            throw new ProtocolException("A frame must be a JSON object.");
        }
    }

    /// <summary>Reads past the frame's object, which fails if anything follows it.</summary>
    public void LeaveFrame() => _json.Read();

    public void EnterArray(string member)
    {
        if (Next() != JsonTokenType.StartArray)
        {
            throw new ProtocolException($"'{member}' must be an array.");
        }
    }

    public bool NextItem(string member) => Next() switch
    {
        JsonTokenType.StartObject => true,
        JsonTokenType.EndArray => false,
        _ => throw new ProtocolException($"'{member}' must hold only objects."),
    };

    public bool NextMember() => Next() == JsonTokenType.PropertyName;

    /// <summary>Whether the current member name, or string, is this text.</summary>
    public readonly bool Is(ReadOnlySpan<byte> text) => _json.ValueIsEscaped ? _json.ValueTextEquals(text) : _json.ValueSpan.SequenceEqual(text);

    public void Skip() => _json.Skip();

    public long Integer(string member, long min = 0, long max = long.MaxValue) =>
        Next() == JsonTokenType.Number && _json.TryGetInt64(out long value) && value >= min && value <= max
            ? value
            : throw new ProtocolException($"'{member}' must be an integer from {min} to {max}.");

    public bool Boolean(string member) => Next() switch
    {
        JsonTokenType.True => true,
        JsonTokenType.False => false,
        _ => throw new ProtocolException($"'{member}' must be true or false."),
    };

    /// <summary>Moves to a member's string, for <see cref="Is"/> to compare.</summary>
    public void EnterString(string member)
    {
        if (Next() != JsonTokenType.String)
        {
            throw new ProtocolException($"'{member}' must be a string.");
        }
    }

    public string Text(string member)
    {
        EnterString(member);
        return _json.GetString()!;
    }

    /// <summary>Reads a string that a user chose. Null means that it is not valid Unicode.</summary>
    public string? UserText(string member)
    {
        EnterString(member);
        try
        {
            return _json.GetString();
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Reads one of a few recurring names, without allocating it again. <paramref name="recent"/> is the cache.</summary>
    public string Name(string member, string?[] recent)
    {
        EnterString(member);
        ReadOnlySpan<byte> bytes = _json.ValueSpan;
        if (bytes.IsEmpty || bytes.Length > 128 || _json.ValueIsEscaped)
        {
            return _json.GetString()!;
        }

        ref string? slot = ref recent[((bytes.Length * 31) + (bytes[0] * 7) + bytes[^1]) % recent.Length];
        return slot is not null && System.Text.Ascii.Equals(bytes, slot) ? slot : slot = _json.GetString()!;
    }

    public Guid Uuid(string member) => Next() == JsonTokenType.String && _json.TryGetGuid(out Guid value) && value != Guid.Empty
        ? value
        : throw new ProtocolException($"'{member}' must be a random UUID, with hyphens.");

    /// <summary>Copies a member's value, byte for byte.</summary>
    public byte[] Raw()
    {
        Next();
        int start = (int)_json.TokenStartIndex;
        _json.Skip();
        return _frame[start..(int)_json.BytesConsumed].ToArray();
    }

    public FrameKind Kind()
    {
        EnterString("kind");
        return Is("messages"u8) ? FrameKind.Messages
            : Is("answers"u8) ? FrameKind.Answers
            : Is("ping"u8) ? FrameKind.Ping
            : Is("pong"u8) ? FrameKind.Pong
            : Is("hello"u8) ? FrameKind.Hello
            : Is("welcome"u8) ? FrameKind.Welcome
            : Is("closing"u8) ? FrameKind.Closing
            : FrameKind.Unknown;
    }

    private JsonTokenType Next() => _json.Read() ? _json.TokenType : throw new ProtocolException("The frame ends too early.");
}
