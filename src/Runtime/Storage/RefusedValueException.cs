namespace Granary.Runtime.Storage;

/// <summary>The database refused some value in a batch, and wrote none of the batch. It never leaves a store.</summary>
internal sealed class RefusedValueException(string problem, Exception innerException) : Exception(problem, innerException);
