namespace Granary.Runtime.Storage;

/// <summary>The database did not answer, or could not do the work just now. A write that ends this way may still have landed.</summary>
internal sealed class StoreException(string message, Exception? innerException = null) : Exception(message, innerException);
