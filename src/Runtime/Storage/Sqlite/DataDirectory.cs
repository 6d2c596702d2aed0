namespace Granary.Runtime.Storage.Sqlite;

/// <summary>Keeps a data directory to one store.</summary>
internal static class DataDirectory
{
    /// <summary>Creates the directory and locks it until the result is disposed. The operating system also lets go when the process dies.</summary>
    /// <exception cref="StartupException">It is in use, or cannot be written.</exception>
    public static IDisposable Lock(string directory)
    {
        try
        {
            Directory.CreateDirectory(directory);
            return File.OpenHandle(Path.Combine(directory, "granary.lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException exception) when (IsHeldByAnother(exception))
        {
            throw new StartupException(
                $"The data directory {directory} is in use by another silo. Stop that one, or set Granary:DataDirectory to another directory. " +
                "For several silos to share their actors, set ConnectionStrings:Granary to a PostgreSQL.",
                exception);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StartupException(
                $"The data directory {directory} cannot be used: {exception.Message} Set Granary:DataDirectory to a directory that this user can write.", exception);
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and ERROR_SHARING_VIOLATION on Windows.
    private static bool IsHeldByAnother(IOException exception) => exception.HResult is 11 or 35 or unchecked((int)0x80070020);
}
