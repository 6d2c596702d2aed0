namespace Granary.Runtime.Storage;

/// <summary>Halves a refused batch until the commits at fault stand alone, so that a sound batch pays nothing for isolation.</summary>
internal static class BatchSplitter
{
    /// <summary>
    /// Runs <paramref name="commitTogether"/>, which throws <see cref="RefusedValueException"/> if it wrote nothing because of a value.
    /// Any other failure ends the whole call, although earlier halves have landed: <see cref="StoreException"/> allows for that.
    /// </summary>
    public static async Task<CommitResult[]> CommitAsync(
        IReadOnlyList<ActorCommit> commits,
        Func<IReadOnlyList<ActorCommit>, CancellationToken, Task<CommitResult[]>> commitTogether,
        CancellationToken cancellation)
    {
        try
        {
            return commits.Count == 0 ? [] : await commitTogether(commits, cancellation);
        }
        catch (RefusedValueException refused) when (commits.Count == 1)
        {
            return [new CommitResult(CommitStatus.Invalid, Problem: refused.Message)];
        }
        catch (RefusedValueException)
        {
            int half = commits.Count / 2;
            var first = await CommitAsync([.. commits.Take(half)], commitTogether, cancellation);
            var second = await CommitAsync([.. commits.Skip(half)], commitTogether, cancellation);
            return [.. first, .. second];
        }
    }
}
