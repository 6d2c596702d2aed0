namespace Granary.Faults.History;

/// <summary>A journal after the run. A line is the token of a message that it handled, or that token negated for the message's echo.</summary>
internal sealed record FinalJournal(long Balance, IReadOnlyList<long> Lines);
