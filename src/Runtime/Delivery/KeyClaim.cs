using System.Security.Cryptography;
using System.Text;
using Granary.Client.Sending;
using Granary.Runtime.Storage;

namespace Granary.Runtime.Delivery;

/// <summary>
/// One key's receipt, shared by the calls in an activation that carry it. It stays in memory until the last of them has
/// committed, so each call sees either this copy or a read that began after that commit.
/// </summary>
internal sealed class KeySlot(ReceiptKey key)
{
    public ReceiptKey Key => key;

    /// <summary>Whether the database has been read, or a turn has written <see cref="Receipt"/>.</summary>
    public bool IsKnown { get; set; }

    public Receipt? Receipt { get; set; }

    public int Claims { get; set; }
}

/// <summary>One call's use of a key. A receipt's value is a digest of the call's content, then its answer.</summary>
internal sealed class KeyClaim(KeySlot slot, Letter letter)
{
    private const int DigestBytes = 16;

    private readonly byte[] _content = Digest($"{(int)letter.Kind} {letter.Name.ToLowerInvariant()} {letter.Delay} {letter.At} ", letter.Body);

    public KeySlot Slot => slot;

    public string MessageId => Convert.ToHexStringLower(Digest($"{letter.To}\n{(int)slot.Key.Kind}\n{slot.Key.Key}\n", _content));

    /// <summary>The key of a call, or null if it has none. A caller's own key stands in for a turn's.</summary>
    public static ReceiptKey? KeyOf(Letter letter) => letter switch
    {
        { IdempotencyKey: { } key } => new ReceiptKey(ReceiptKind.Caller, key),
        { Origin.Key: var key } => new ReceiptKey(ReceiptKind.Turn, key),
        _ => null,
    };

    public static byte[] Digest(string head, ReadOnlySpan<byte> body)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes(head));
        hash.AppendData(body);
        return hash.GetHashAndReset()[..DigestBytes];
    }

    /// <summary>What the key's earlier use decides for this call; null if there was none.</summary>
    public Answer? EarlierAnswer()
    {
        if (slot.Receipt is not { Value: var value })
        {
            return null;
        }

        if (!value.AsSpan(0, DigestBytes).SequenceEqual(_content))
        {
            return Answer.Refused(ErrorCodes.KeyReused, $"This idempotency key was already used for a different message to {letter.To}.");
        }

        using var reader = new BinaryReader(new MemoryStream(value, DigestBytes, value.Length - DigestBytes));
        return AnswerFormat.Read(reader);
    }

    /// <summary>Makes this call the key's first use.</summary>
    public Receipt Record(Answer answer, long expiresAt)
    {
        using BinaryWriter writer = AnswerFormat.NewWriter();
        writer.Write(_content);
        AnswerFormat.Write(writer, answer);
        slot.IsKnown = true;
        return slot.Receipt = new Receipt(slot.Key, ((MemoryStream)writer.BaseStream).ToArray(), expiresAt);
    }
}
