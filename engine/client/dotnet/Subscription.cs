using System.Diagnostics;

namespace Pushpipe;

/// <summary>
/// A durable place in the hub's log. Its handler and callbacks run one at a time, in the
/// synchronization context that called <see cref="RunAsync"/>.
/// </summary>
/// <param name="app">The app whose messages it takes.</param>
public sealed class Subscription(string app)
{
    private const int FirstDelayMs = 20, MaxDelayMs = 500, MaxReason = 1000, MaxFailures = 1000;
    private const int SavedWithinMs = 5000; // the hub saves a place after 200 ms

    private readonly Outbox outbox = new();
    // Why the latest messages were set aside, by seq.
    private readonly SortedList<long, string> failures = [];
    private readonly Stopwatch subscribed = new();
    private Place? finished;
    private bool resuming;
    private int running;

    /// <summary>Takes this uid's messages and those for all. By default it takes every one.</summary>
    public string? Uid { get; set; }

    /// <summary>Tells apart products that each want the same messages.</summary>
    public string? Name { get; set; }

    /// <summary>Starts a new subscription at the present, not at the oldest kept message.</summary>
    public bool FromNow { get; set; }

    /// <summary>Also brings withdrawals, and word that a message was read: see <see cref="Message.Type"/>.</summary>
    public bool Updates { get; set; }

    /// <summary>What the hub does while the product is closed: "wait" (the default), "notify" or "launch".</summary>
    public string? WhenClosed { get; set; }

    /// <summary>The command that starts the product.</summary>
    public IReadOnlyList<string>? Launch { get; set; }

    /// <summary>Goes on just after a place that the product saved. Ignored if the database is another one.</summary>
    public Place? Resume { get; set; }

    /// <summary>The hub to use.</summary>
    public Hub Hub { get; set; } = new();

    /// <summary>Called with each source's state, at first and at each change.</summary>
    public Action<SourceState>? OnState { get; set; }

    /// <summary>Called when the user has clicked the notification of the message at this place.</summary>
    public Action<Place>? OnOpen { get; set; }

    /// <summary>Called once each time the hub is found to be away. The default writes to stderr.</summary>
    public Action<PushpipeException> OnWaiting { get; set; } = Print;

    /// <summary>Called when the hub refuses a report or the like. The default writes to stderr.</summary>
    public Action<PushpipeException> OnError { get; set; } = Print;

    /// <summary>
    /// Calls the handler with each message, in order, until it is cancelled. A message is acknowledged when the
    /// handler's task completes, and set aside if it fails. One whose handler fails after the cancellation
    /// comes again next time. It waits for a hub that is away, and reconnects.
    /// </summary>
    /// <exception cref="PushpipeException">Waiting cannot cure the failure.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    public async Task RunAsync(Func<Message, CancellationToken, Task> handler, CancellationToken cancellationToken = default)
    {
        _ = handler ?? throw new ArgumentNullException(nameof(handler));
        if (Interlocked.Exchange(ref running, 1) == 1)
        {
            throw new InvalidOperationException("The subscription is already running.");
        }
        try
        {
            finished ??= Resume;
            resuming = Resume is not null;
            await FollowAsync(handler, cancellationToken);
        }
        finally
        {
            outbox.Detach();
            running = 0;
        }
    }

    /// <summary>Says that the product showed a message. While the hub is away, the report is kept in memory.</summary>
    public Task ReportShownAsync(Place place) => outbox.ReportAsync(place, "shown");

    /// <summary>Says that the user clicked a message. While the hub is away, the report is kept in memory.</summary>
    public Task ReportClickedAsync(Place place) => outbox.ReportAsync(place, "clicked");

    private async Task FollowAsync(Func<Message, CancellationToken, Task> handler, CancellationToken cancellationToken)
    {
        // Only at first: a hub that the user or an installer quits must stay closed.
        var mayStart = Hub.Start;
        for (var delay = FirstDelayMs; ; delay = Math.Min(2 * delay, MaxDelayMs))
        {
            try
            {
                await ServeAsync(handler, cancellationToken);
            }
            catch (PushpipeException error) when (error.Code is "away" or "unavailable")
            {
                if (outbox.Detach())
                {
                    delay = FirstDelayMs;
                    mayStart = false;
                }
                if (delay == FirstDelayMs)
                {
                    OnWaiting(error);
                }
                if (mayStart)
                {
                    mayStart = false;
                    await Launcher.StartAsync(Hub, cancellationToken);
                }
            }
            await Task.Delay(delay, cancellationToken);
        }
    }

    // Serves one connection, and ends only by an exception.
    private async Task ServeAsync(Func<Message, CancellationToken, Task> handler, CancellationToken cancellationToken)
    {
        using var connection = await Hub.ConnectAsync(cancellationToken);
        await connection.SendAsync(SubscribeRequest());
        var store = "";
        while (true)
        {
            var line = await connection.ReceiveAsync(store == "" ? Connection.ReplyLimit : Timeout.InfiniteTimeSpan, cancellationToken);
            switch (line.Text("type"))
            {
                case "subscribed":
                    store = line.Text("store");
                    subscribed.Restart();
                    await outbox.AttachAsync(connection, store);
                    break;
                case "message" or "withdraw" or "read":
                    await DeliverAsync(new Message(line, store), handler, cancellationToken);
                    break;
                case "state":
                    OnState?.Invoke(new SourceState(line));
                    break;
                case "open":
                    OnOpen?.Invoke(new Place(store, line.Number("of")));
                    break;
                case "error" when store == "" || line.Text("code") == "unavailable":
                    throw line.Error();
                case "error":
                    OnError(line.Error());
                    break;
            }
        }
    }

    private Request SubscribeRequest()
    {
        var request = new Request("subscribe").Text("appname", app).Text("uid", Uid).Text("name", Name)
            .Text("from", FromNow ? "now" : null).Flag("updates", Updates)
            .Text("when_closed", WhenClosed).Texts("launch", Launch)
            .Flag("events", OnState is not null || OnOpen is not null);
        // A set_aside may have died with the hub. The hub's own place then brings that message again,
        // but it can be too far on until the hub has saved the place to resume from.
        if (finished is not null && (failures.Count == 0 || resuming))
        {
            request.Text("store", finished.Store).Number("after", failures.Count == 0 ? finished.Seq : failures.Keys[0] - 1);
        }
        return request;
    }

    private async Task DeliverAsync(Message message, Func<Message, CancellationToken, Task> handler, CancellationToken cancellationToken)
    {
        var place = message.Place;
        if (finished is null || finished.Store != place.Store)
        {
            finished = new Place(place.Store, 0);
            failures.Clear();
        }
        if (place.Seq > finished.Seq)
        {
            try
            {
                await handler(message, cancellationToken);
            }
            catch (Exception error)
            {
                // A product that is closing may fail on a message that it could use.
                cancellationToken.ThrowIfCancellationRequested();
                RememberFailure(place.Seq, $"{error.GetType().Name}: {error.Message}");
            }
            finished = place;
        }
        var request = new Request(failures.TryGetValue(place.Seq, out var reason) ? "set_aside" : "ack");
        await outbox.SendAsync(request.Number("seq", place.Seq).Text("reason", reason));
        resuming &= subscribed.ElapsedMilliseconds < SavedWithinMs;
    }

    private void RememberFailure(long seq, string reason)
    {
        failures[seq] = reason.Substring(0, Math.Min(reason.Length, MaxReason));
        if (failures.Count > MaxFailures)
        {
            failures.RemoveAt(0);
        }
    }

    private static void Print(PushpipeException error) => Console.Error.WriteLine("pushpipe: " + error.Message);
}
