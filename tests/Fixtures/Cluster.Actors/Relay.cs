using Granary;

namespace ClusterActors;

/// <summary>Asks the next relay on a route, and replies with the number of relays that the message reached.</summary>
[ActorType("relay")]
public sealed class Relay : Actor
{
    public async Task<int> Handle(Pass pass, CancellationToken cancellation)
    {
        if (pass.Gate is not null)
        {
            await Gate.PassAsync(pass.Gate, cancellation);
        }

        return pass.Route is [var next, .. var rest] ? 1 + await AskAsync(next, new Pass(rest), cancellation) : 1;
    }

    public int Handle(Locate _) => Environment.ProcessId;

    public sealed record Pass(string[] Route, string? Gate = null) : IMessage<Relay, int>;

    public sealed record Locate : IQuery<Relay, int>;
}
