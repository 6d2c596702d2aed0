namespace Granary.Runtime.Commits;

/// <summary>Lets many actors share one read. A failed batch fails each of its readers.</summary>
internal sealed class BatchedReader<TRequest, TResult>(Func<IReadOnlyList<TRequest>, CancellationToken, Task<TResult[]>> read, int maxItems)
    : Batcher<(TRequest Request, TaskCompletionSource<TResult> Result)>(lanes: 2, maxItems)
{
    public Task<TResult> ReadAsync(TRequest request)
    {
        var result = new TaskCompletionSource<TResult>(TaskCreationOptions.RunContinuationsAsynchronously);
        Add((request, result));
        return result.Task;
    }

    protected override async Task RunAsync((TRequest Request, TaskCompletionSource<TResult> Result)[] batch)
    {
        try
        {
            TResult[] results = await read(Array.ConvertAll(batch, item => item.Request), CancellationToken.None);
            for (int index = 0; index < batch.Length; index++)
            {
                batch[index].Result.SetResult(results[index]);
            }
        }
        catch (Exception failure)
        {
            foreach ((_, TaskCompletionSource<TResult> result) in batch)
            {
                result.TrySetException(failure);
            }
        }
    }
}
