namespace Granary.Contracts;

/// <summary>One run of one handler, as the actor sees it.</summary>
internal interface ITurn : ICaller
{
    ActorAddress Self { get; }

    string MessageId { get; }
}

/// <summary>The turn that the calling code runs in, so that a client used from a handler cannot slip past the turn's commit.</summary>
internal static class AmbientTurn
{
    private static readonly AsyncLocal<ITurn?> Slot = new();

    public static ITurn? Current
    {
        get => Slot.Value;
        set => Slot.Value = value;
    }
}
