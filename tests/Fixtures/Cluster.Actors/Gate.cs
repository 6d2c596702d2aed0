namespace ClusterActors;

/// <summary>Lets a test hold a turn in another process. A gate is a path, and it is open once a file exists there.</summary>
public static class Gate
{
    /// <summary>What a silo prints when one of its turns reaches a closed gate.</summary>
    public static string WaitingLine(string gate) => $"Waiting at {gate}";

    public static Task OpenAsync(string gate) => File.WriteAllTextAsync(gate, "");

    internal static async Task PassAsync(string gate, CancellationToken cancellation)
    {
        if (!File.Exists(gate))
        {
            Console.WriteLine(WaitingLine(gate));
        }

        while (!File.Exists(gate))
        {
            await Task.Delay(20, cancellation);
        }
    }
}
