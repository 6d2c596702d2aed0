namespace Granary.Faults.Rig;

/// <summary>The run could not be carried out, which says nothing about the promises.</summary>
internal sealed class RigException(string message) : Exception(message);
