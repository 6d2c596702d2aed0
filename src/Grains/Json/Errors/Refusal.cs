using System.Text.Json;
using Granary.Contracts;

namespace Granary.Json.Errors;

/// <summary>A value was refused where its path is not known. The text is Granary's own, so unlike a user's exception it is safe to show.</summary>
/// <param name="predicate">The rest of a sentence that starts with the member's path.</param>
internal sealed class Refusal(string predicate) : JsonException(predicate)
{
    /// <summary>The error for a path, which may hold a caller's text.</summary>
    public static JsonException At(string path, string predicate, Exception? cause = null) =>
        new($"{(path == "$" ? "The value" : Spelling.Quote(path))} {predicate}", path, null, null, cause);
}
