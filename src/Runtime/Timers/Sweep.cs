using Granary.Runtime.Clustering;
using Granary.Runtime.Storage;

namespace Granary.Runtime.Timers;

/// <summary>Finds what is waiting or about to fall due in the database, and wakes this silo's share of its actors.</summary>
internal sealed class Sweep(IActorStore store, IPeers peers, IMembership membership, Alarms alarms, DatabaseClock clock)
{
    private const int PageSize = 2000;

    public async Task WakeBackloggedAsync(CancellationToken cancellation)
    {
        IReadOnlyList<ActorAddress> page = [];
        do
        {
            page = await store.FindBackloggedAsync(page is [.., var last] ? last : null, PageSize, cancellation);
            await WakeAsync(page.Where(membership.Sweeps), cancellation);
        }
        while (page.Count == PageSize);
    }

    public async Task WakeDueAsync(CancellationToken cancellation)
    {
        long until = clock.Now + Alarms.Horizon;
        IReadOnlyList<DueMessage> page = [];
        do
        {
            page = await store.FindDueAsync(until, page is [.., var last] ? last : null, PageSize, cancellation);
            long now = clock.Now;
            ILookup<bool, DueMessage> isDue = page.Where(message => membership.Sweeps(message.Actor)).ToLookup(message => message.DueAt <= now);
            foreach (DueMessage soon in isDue[false])
            {
                alarms.Set(soon.Actor, soon.DueAt);
            }

            await WakeAsync(isDue[true].Select(message => message.Actor).Distinct(), cancellation);
        }
        while (page.Count == PageSize);
    }

    // Waiting for each page paces a large sweep to what the cluster can activate. One dead silo must not hold it up for long.
    private async Task WakeAsync(IEnumerable<ActorAddress> actors, CancellationToken cancellation) =>
        await Task.WhenAll(actors.Select(peers.WakeAsync)).WaitAsync(TimeSpan.FromSeconds(1), cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
