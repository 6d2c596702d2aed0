using Granary;

namespace ClusterActors;

/// <summary>Its deactivation hook never returns, nor does its handler in one chosen process. Both ignore cancellation.</summary>
[ActorType("straggler")]
public sealed class Straggler : Actor
{
    public const string HandlerLine = "A handler hangs.";
    public const string HookLine = "A hook hangs.";

    public async Task<int> Handle(Hang hang)
    {
        if (hang.Process == Environment.ProcessId)
        {
            await HangAsync(HandlerLine);
        }

        return Environment.ProcessId;
    }

    public int Handle(Locate _) => Environment.ProcessId;

    protected override async ValueTask OnDeactivateAsync(CancellationToken cancellation) => await HangAsync(HookLine);

    private static Task HangAsync(string line)
    {
        Console.WriteLine(line);
        return Task.Delay(Timeout.Infinite, CancellationToken.None);
    }

    public sealed record Hang(int Process) : IMessage<Straggler, int>;

    public sealed record Locate : IQuery<Straggler, int>;
}
