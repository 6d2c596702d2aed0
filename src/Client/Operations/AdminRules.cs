using System.Globalization;
using Granary.Contracts;

namespace Granary.Client.Operations;

/// <summary>What every <see cref="IActorAdmin"/> checks before it changes a dead letter.</summary>
internal static class AdminRules
{
    /// <summary>The number behind a dead letter's ID; null if no dead letter can have that ID.</summary>
    public static long? NumberOf(string id) => long.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number : null;

    /// <inheritdoc cref="NumberOf"/>
    /// <exception cref="InvalidOperationException">A handler is calling.</exception>
    public static long? NumberToChange(string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        return AmbientTurn.Current is { } turn
            ? throw new InvalidOperationException($"A handler of {turn.Self} tried to replay or discard a dead letter, which would happen before its turn commits. Do that outside any handler.")
            : NumberOf(id);
    }
}
