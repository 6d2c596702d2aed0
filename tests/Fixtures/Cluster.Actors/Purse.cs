using Granary;

namespace ClusterActors;

/// <summary>An account that may be overdrawn, so that its final balance does not depend on the order of transfers.</summary>
[ActorType("purse")]
public sealed class Purse : Actor<Purse.Books>
{
    public int Handle(Transfer transfer)
    {
        State = State with { Balance = State.Balance - transfer.Amount, Debits = State.Debits + 1 };
        Tell(transfer.To, new Credit(transfer.Amount));
        return Environment.ProcessId;
    }

    public void Handle(Credit credit) => State = State with { Balance = State.Balance + credit.Amount, Credits = State.Credits + 1 };

    public Books Handle(Read _) => State;

    /// <summary>Replies with the process that ran it.</summary>
    public sealed record Transfer(string To, long Amount) : IMessage<Purse, int>;

    public sealed record Credit(long Amount) : IMessage<Purse>;

    public sealed record Read : IQuery<Purse, Books>;

    public sealed record Books
    {
        public long Balance { get; init; }

        public int Debits { get; init; }

        public int Credits { get; init; }
    }
}
