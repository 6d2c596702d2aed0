using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;

namespace Granary.Silo;

/// <summary>Tells the failures that an operator can fix, and that need no stack trace, from bugs.</summary>
internal static class StartupFailure
{
    private const string ChooseAddress = "Choose another address, as in --urls=http://localhost:8081.";

    /// <summary>Returns what to print, or null if the failure is unexpected.</summary>
    public static string? Explain(Exception failure) => failure switch
    {
        StartupException => failure.Message,
        AggregateException { InnerException: { } first } => Explain(first),
        IOException { InnerException: AddressInUseException or AggregateException { InnerException: SocketException } } => $"Granary cannot start. {failure.Message} {ChooseAddress}",
        SocketException => $"Granary cannot start. It cannot listen on its address: {failure.Message}. {ChooseAddress}",
        InvalidDataException { InnerException: FormatException } => $"Granary cannot start. {failure.Message} {failure.GetBaseException().Message}",
        FormatException or InvalidOperationException or ArgumentException when IsFromWebServer(failure) => $"Granary cannot start. Check the 'urls' setting. {failure.Message}",
        _ => null,
    };

    // Kestrel has no exception type of its own for an address that it cannot use.
    private static bool IsFromWebServer(Exception failure) => failure.StackTrace?.Contains("AddressBinder", StringComparison.Ordinal) == true;
}
