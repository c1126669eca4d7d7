namespace Pushpipe;

/// <summary>The hub refused something, or cannot be reached.</summary>
public sealed class PushpipeException : Exception
{
    internal PushpipeException(string code, string message, Exception? cause = null) : base(message, cause) => Code = code;

    /// <summary>
    /// The hub's code ("in_use", "bad_request", "unavailable", "failed"), or "away", "not_installed",
    /// or "foreign" for a pipe that belongs to another user.
    /// </summary>
    public string Code { get; }
}
