namespace Greeting.Phrases;

public static class Phrase
{
    public static string Welcome(string name, int visit) => $"Welcome, {name}, for visit {visit}";
}
