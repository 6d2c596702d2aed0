namespace Granary;

/// <summary>A message with no reply. Declare it as a record, and give the actor a public <c>Handle</c> method that takes it.</summary>
/// <typeparam name="TActor">The actor class, or an interface marked <see cref="ActorTypeAttribute"/> that it implements.</typeparam>
public interface IMessage<in TActor>;

/// <summary>A message whose handler returns a reply. The reply leaves only after the turn has committed.</summary>
/// <typeparam name="TActor">The actor class, or an interface marked <see cref="ActorTypeAttribute"/> that it implements.</typeparam>
/// <typeparam name="TReply">What the handler returns.</typeparam>
public interface IMessage<in TActor, TReply> : IMessage<TActor>;

/// <summary>A message that only reads. Its turn fails if it changes state or sends anything but another query.</summary>
/// <typeparam name="TActor">The actor class, or an interface marked <see cref="ActorTypeAttribute"/> that it implements.</typeparam>
/// <typeparam name="TReply">What the handler returns.</typeparam>
public interface IQuery<in TActor, TReply> : IMessage<TActor, TReply>;
