using System.Collections.Concurrent;
using Microsoft.Data.Sqlite;

namespace Granary.Runtime.Storage.Sqlite;

/// <summary>Runs work on one session, in order, on a thread of its own: every call into SQLite blocks, some for a disk flush.</summary>
internal sealed class SqliteWorker : IAsyncDisposable
{
    private readonly BlockingCollection<Action<SqliteSession>> queue = [];
    private readonly string path;
    private readonly Lazy<Task> thread;

    public SqliteWorker(string path)
    {
        this.path = path;
        thread = new(() => Task.Factory.StartNew(Work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
    }

    /// <summary>Queues work. Cancelling skips it if it has not begun.</summary>
    public Task<T> RunAsync<T>(Func<SqliteSession, T> work, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(queue.IsAddingCompleted, this);
        _ = thread.Value;
        var done = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        queue.Add(Run, CancellationToken.None);
        return done.Task;

        void Run(SqliteSession session)
        {
            if (cancellation.IsCancellationRequested)
            {
                done.SetCanceled(cancellation);
                return;
            }

            try
            {
                done.SetResult(work(session));
            }
            catch (Exception exception)
            {
                done.SetException(exception is SqliteException ? new StoreException($"{path}: {exception.Message}", exception) : exception);
            }
        }
    }

    /// <summary>Finishes what is queued, then closes the connection.</summary>
    public async ValueTask DisposeAsync()
    {
        queue.CompleteAdding();
        if (thread.IsValueCreated)
        {
            await thread.Value;
        }
    }

    private void Work()
    {
        using var session = new SqliteSession(path);
        foreach (var run in queue.GetConsumingEnumerable())
        {
            run(session);
        }
    }
}
