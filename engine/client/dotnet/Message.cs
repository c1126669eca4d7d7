namespace Pushpipe;

/// <summary>
/// A position in one hub's log. Save it together with a message's effect, and pass it as
/// <see cref="Subscription.Resume"/>, to handle each message exactly once.
/// </summary>
public sealed class Place(string store, long seq)
{
    /// <summary>The id of the hub's database.</summary>
    public string Store { get; } = store;

    /// <summary>The message's number, which rises and may have gaps.</summary>
    public long Seq { get; } = seq;
}

/// <summary>A message line of the pipe protocol. A text that it lacks is empty.</summary>
public sealed class Message
{
    private readonly Fields fields;

    internal Message(Fields fields, string store)
    {
        this.fields = fields;
        Place = new Place(store, fields.Number("seq"));
    }

    /// <summary>The position just after this message.</summary>
    public Place Place { get; }

    /// <summary>"message"; with <see cref="Subscription.Updates"/> also "withdraw" or "read".</summary>
    public string Type => fields.Text("type");

    /// <summary>The name of the source that brought it.</summary>
    public string Source => fields.Text("source");

    /// <summary>The app that it is for.</summary>
    public string App => fields.Text("appname");

    /// <summary>The user whom it is for; empty for all.</summary>
    public string Uid => fields.Text("uid");

    /// <summary>The backend's id for it.</summary>
    public string MsgId => fields.Text("msgid");

    /// <summary>Its title.</summary>
    public string Title => fields.Text("title");

    /// <summary>Its text.</summary>
    public string Body => fields.Text("body");

    /// <summary>The link that a click opens.</summary>
    public string Url => fields.Text("url");

    /// <summary>A link to its attachment.</summary>
    public string Attachment => fields.Text("attachment");

    /// <summary>A link to its icon.</summary>
    public string Icon => fields.Text("icon");

    /// <summary>It replaces the message before it that has the same key.</summary>
    public string CollapseKey => fields.Text("collapse_key");

    /// <summary>Its tags.</summary>
    public IReadOnlyList<string> Tags => fields.Texts("tags");

    /// <summary>1 (least) to 5 (urgent).</summary>
    public int Priority => (int)fields.Number("priority");

    /// <summary>Whether the body is Markdown.</summary>
    public bool Markdown => fields.Flag("markdown");

    /// <summary>The hub has shown it, so the product should not.</summary>
    public bool Shown => fields.Flag("shown");

    /// <summary>When the backend sent it, in Unix seconds, or 0.</summary>
    public long SentAt => fields.Number("sent_at");

    /// <summary>When it expires, in Unix seconds, or 0.</summary>
    public long ExpiresAt => fields.Number("expires_at");

    /// <summary>When the hub first received it, in Unix seconds.</summary>
    public long RecvFirst => fields.Number("recv_first");

    /// <summary>The seq that it first had, if the user asked for it again; else 0.</summary>
    public long AgainOf => fields.Number("again_of");

    /// <summary>The backend's own JSON.</summary>
    public string Payload => fields.Raw("payload");

    /// <summary>The whole line, for the other fields.</summary>
    public string Line => fields.Line;
}

/// <summary>How a source's connection stands.</summary>
public sealed class SourceState
{
    internal SourceState(Fields fields)
    {
        Source = fields.Text("source");
        Account = fields.Text("account");
        State = fields.Text("state");
    }

    /// <summary>The source's name.</summary>
    public string Source { get; }

    /// <summary>Empty for a source without accounts.</summary>
    public string Account { get; }

    /// <summary>"connected", "offline", "refused" or "signed_out".</summary>
    public string State { get; }
}
