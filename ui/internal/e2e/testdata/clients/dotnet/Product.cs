// The product that the client scenarios drive.
using System.Globalization;
using System.Text;
using Pushpipe;

try
{
    switch (args)
    {
        case ["address"]:
            Console.WriteLine(new Hub().Address);
            break;
        case ["sign-in", var source, var account, var token]:
            await new Hub().SignInAsync(source, account, token);
            Console.WriteLine("ok");
            break;
        case ["sign-out", var source, var account, .. var rest]:
            await new Hub().SignOutAsync(source, account, purge: rest is ["purge"]);
            Console.WriteLine("ok");
            break;
        case ["listen", var app, .. var words]:
            await ListenAsync(app, words);
            break;
    }
    return 0;
}
catch (PushpipeException error)
{
    Console.WriteLine("error " + error.Message);
    return 1;
}

static Task ListenAsync(string app, string[] words)
{
    var subscription = new Subscription(app) { OnWaiting = _ => Console.WriteLine("waiting") };
    foreach (var word in words)
    {
        switch (word.Split('=', ':'))
        {
            case ["uid", var uid]:
                subscription.Uid = uid;
                break;
            case ["resume", var store, var seq]:
                subscription.Resume = new Place(store, long.Parse(seq, CultureInfo.InvariantCulture));
                break;
            case ["start"]:
                subscription.Hub.Start = true;
                break;
            case ["events"]:
                subscription.OnState = s => Console.WriteLine($"state {s.Source} {(s.Account == "" ? "-" : s.Account)} {s.State}");
                subscription.OnOpen = place => Console.WriteLine($"open {place.Seq}");
                break;
        }
    }
    return subscription.RunAsync(async (m, cancellationToken) =>
    {
        Console.WriteLine($"message {m.MsgId} {Encoding.UTF8.GetByteCount(m.Body)} {m.Place.Store} {m.Place.Seq}");
        await Task.Yield();
        await (m.Title switch
        {
            "fail" => throw new InvalidDataException("cannot use it"),
            "hang" => Task.Delay(Timeout.Infinite, cancellationToken),
            "show" => subscription.ReportShownAsync(m.Place),
            _ => Task.CompletedTask,
        });
    });
}
