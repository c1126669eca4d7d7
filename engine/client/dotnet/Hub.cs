namespace Pushpipe;

/// <summary>The pushpipe hub of the same user.</summary>
public sealed class Hub
{
    /// <summary>The hub's folder. By default it is PUSHPIPE_HOME, or the usual folders.</summary>
    public string? Home { get; set; }

    /// <summary>Whether to start the hub if it is not running at first.</summary>
    public bool Start { get; set; }

    /// <summary>Where the hub's pipe is, as <c>pushpipe address</c> prints it.</summary>
    public string Address => Addresses.Find(Home);

    /// <summary>Signs an account in to a source, or gives it a new token.</summary>
    /// <exception cref="PushpipeException">The hub refuses, or is away.</exception>
    public Task SignInAsync(string source, string account, string token, CancellationToken cancellationToken = default) =>
        CallAsync(new Request("sign_in").Text("source", source).Text("account", account).Text("token", token), cancellationToken);

    /// <summary>Signs an account out. With <paramref name="purge"/>, the hub also removes its messages.</summary>
    /// <exception cref="PushpipeException">The hub refuses, or is away.</exception>
    public Task SignOutAsync(string source, string account, bool purge = false, CancellationToken cancellationToken = default) =>
        CallAsync(new Request("sign_out").Text("source", source).Text("account", account).Flag("purge", purge), cancellationToken);

    internal Task<Connection> ConnectAsync(CancellationToken cancellationToken) => Task.Run(() => Connection.Open(Address), cancellationToken);

    private async Task CallAsync(Request request, CancellationToken cancellationToken)
    {
        using var connection = await DialAsync(cancellationToken).ConfigureAwait(false);
        await connection.SendAsync(request).ConfigureAwait(false);
        while (true)
        {
            var reply = await connection.ReceiveAsync(Connection.ReplyLimit, cancellationToken).ConfigureAwait(false);
            switch (reply.Text("type"))
            {
                case "ok":
                    return;
                case "error":
                    throw reply.Error();
            }
        }
    }

    // Tries for a second, since a named pipe is busy between two clients; longer for a hub that it started.
    private async Task<Connection> DialAsync(CancellationToken cancellationToken)
    {
        var tries = Start ? 600 : 20;
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                return await ConnectAsync(cancellationToken).ConfigureAwait(false);
            }
            catch (PushpipeException error) when (error.Code == "away" && attempt < tries)
            {
                if (attempt == 1 && Start)
                {
                    await Launcher.StartAsync(this, cancellationToken).ConfigureAwait(false);
                }
            }
            await Task.Delay(50, cancellationToken).ConfigureAwait(false);
        }
    }
}
