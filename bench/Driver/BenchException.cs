namespace Granary.Bench.Driver;

/// <summary>The run cannot go on, or its figures would not mean what they claim.</summary>
internal sealed class BenchException(string message) : Exception(message);
