namespace Granary.Bench.Actors;

public sealed record Numbered(int Number) : IMessage<Sequence>;

public sealed class SequenceState
{
    public int Handled { get; set; }

    public int OutOfOrder { get; set; }
}

/// <summary>Expects the numbers from 1 up. The first does not return until a file exists in the silo's working directory.</summary>
[ActorType("sequence")]
public sealed class Sequence : Actor<SequenceState>
{
    /// <summary>The actor writes this file when it blocks, which can be seen without sending it anything.</summary>
    public const string BlockedFile = "blocked";

    public const string ReleaseFile = "release";

    public async ValueTask Handle(Numbered message, CancellationToken cancellation)
    {
        if (message.Number == 1)
        {
            await File.WriteAllTextAsync(BlockedFile, "", cancellation);
            while (!File.Exists(ReleaseFile))
            {
                await Task.Delay(TimeSpan.FromMilliseconds(10), TimeProvider.System, cancellation);
            }
        }

        if (message.Number != ++State.Handled)
        {
            State.OutOfOrder++;
        }
    }
}
