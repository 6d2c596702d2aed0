using System.Reflection;
using Granary.Runtime.Storage;

namespace Granary.Tests.Runtime;

/// <summary>Stands between the committer and the real store, so that a test can hold, count or lose a round trip.</summary>
public class CommitTap : DispatchProxy
{
    private IActorStore _store;
    private Func<Interceptor> _interceptor;

    internal delegate Task<CommitResult[]> Interceptor(IReadOnlyList<ActorCommit> commits, Func<Task<CommitResult[]>> commit);

    internal static IActorStore Over(IActorStore store, Func<Interceptor> interceptor)
    {
        IActorStore proxy = Create<IActorStore, CommitTap>();
        (((CommitTap)proxy)._store, ((CommitTap)proxy)._interceptor) = (store, interceptor);
        return proxy;
    }

    protected override object Invoke(MethodInfo targetMethod, object[] args) =>
        args is [IReadOnlyList<ActorCommit> commits, _] && _interceptor() is { } intercept
            ? intercept(commits, () => _store.CommitIfFenceHoldsAsync(commits, CancellationToken.None))
            : targetMethod.Invoke(_store, args);
}
