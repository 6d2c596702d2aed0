using Granary.Faults.Checking;
using Granary.Faults.History;

namespace Granary.Tests.Faults;

/// <summary>Builds small histories. Times are in seconds.</summary>
internal static class Histories
{
    public static Call At(int began, int ended, Verb verb, long token, Ending ending = Ending.Acknowledged) => new(token, verb, "a")
    {
        Began = began * TimeSpan.TicksPerSecond,
        Ended = ended * TimeSpan.TicksPerSecond,
        Ending = ending,
        Timeout = TimeSpan.FromSeconds(30),

        // A tell's acknowledgement carries no reply, so a case shows only the rule that it is about.
        Told = verb is not (Verb.Peek or Verb.Read),
    };

    public static Call Saw(this Call call, int lines, long last) => call with { Told = false, Lines = lines, Value = last };

    public static Call Found(this Call call, long value) => call with { Value = value };

    public static Call BySdk(this Call call) => call with { Sender = "sdk" };

    public static Call To(this Call call, string target, long argument = 0) => call with { Target = target, Argument = argument };

    /// <summary>The rules broken, given the final lines of journals <c>a</c> and <c>b</c>.</summary>
    public static Rule[] Broken(Call[] calls, long[] a = null, long[] b = null, long balanceOfA = 100, long balanceOfB = 100) =>
    [
        .. Checker.Check(calls, new Dictionary<string, FinalJournal> { ["a"] = new(balanceOfA, a ?? []), ["b"] = new(balanceOfB, b ?? []) })
            .Select(violation => violation.Rule).Distinct().Order(),
    ];
}
