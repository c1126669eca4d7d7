package engine

import (
	"encoding/json"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
	"github.com/pushpipe/pushpipe/store"
)

// wireForm says where in a request an operation's arguments travel.
type wireForm[Args any] struct {
	encode func(Args) (pipe.Request, error)
	decode func(pipe.Request) (Args, error)
}

// jsonForm is the default: the arguments are the request's "args".
func jsonForm[Args any]() wireForm[Args] {
	return wireForm[Args]{
		encode: func(args Args) (r pipe.Request, err error) {
			if !isNone[Args]() {
				r.Args, err = json.Marshal(args)
			}
			return r, err
		},
		decode: func(r pipe.Request) (args Args, err error) {
			if !isNone[Args]() && json.Unmarshal(r.Args, &args) != nil {
				err = server.BadRequestError("args is missing or has the wrong form")
			}
			return args, err
		},
	}
}

// importWire has the paths as bytes, since a JSON string cannot hold a file name that is not UTF-8.
type importWire struct {
	Source        string
	Path, HomeDir []byte
}

var importForm = wireForm[ImportArgs]{
	encode: func(args ImportArgs) (pipe.Request, error) {
		return jsonForm[importWire]().encode(importWire{args.Source, []byte(args.Path), []byte(args.HomeDir)})
	},
	decode: func(r pipe.Request) (ImportArgs, error) {
		args, err := jsonForm[importWire]().decode(r)
		return ImportArgs{args.Source, string(args.Path), string(args.HomeDir)}, err
	},
}

// Products write these two by hand, so their arguments stand at the top of the request.
var (
	signInForm = wireForm[SignInArgs]{
		encode: func(args SignInArgs) (pipe.Request, error) {
			return pipe.Request{Source: pipe.Text(args.Source), Account: pipe.Text(args.Account), Token: args.Token}, nil
		},
		decode: func(r pipe.Request) (SignInArgs, error) {
			return SignInArgs{Source: string(r.Source), Account: string(r.Account), Token: r.Token}, nil
		},
	}
	signOutForm = wireForm[SignOutArgs]{
		encode: func(args SignOutArgs) (pipe.Request, error) {
			return pipe.Request{Source: pipe.Text(args.Source), Account: pipe.Text(args.Account), Purge: args.Purge}, nil
		},
		decode: func(r pipe.Request) (SignOutArgs, error) {
			return SignOutArgs{Source: string(r.Source), Account: string(r.Account), Purge: r.Purge}, nil
		},
	}
)

// These operations were released with arguments in other fields of the request,
// and must stay so. A new operation needs no entry here.
var (
	nameForm = wireForm[string]{
		encode: func(name string) (pipe.Request, error) { return pipe.Request{Name: pipe.Text(name)}, nil },
		decode: func(r pipe.Request) (string, error) { return string(r.Name), nil },
	}
	appForm = wireForm[string]{
		encode: func(app string) (pipe.Request, error) { return pipe.Request{App: pipe.Text(app)}, nil },
		decode: func(r pipe.Request) (string, error) { return string(r.App), nil },
	}
	seqForm = wireForm[int64]{
		encode: func(seq int64) (pipe.Request, error) { return pipe.Request{Seq: &seq}, nil },
		decode: func(r pipe.Request) (int64, error) { return seqOf(r), nil },
	}
	productForm = wireForm[store.Product]{
		encode: func(p store.Product) (pipe.Request, error) { return productRequest(p, 0), nil },
		decode: func(r pipe.Request) (store.Product, error) { return server.Product(r), nil },
	}
	sendForm = wireForm[[]byte]{
		encode: func(object []byte) (pipe.Request, error) {
			if len(object) > frame.MaxMessage {
				return pipe.Request{}, errors.New("the message is larger than 1 MiB")
			}
			return pipe.Request{Message: object}, nil
		},
		decode: func(r pipe.Request) ([]byte, error) { return r.Message, nil },
	}
	deliverAgainForm = wireForm[DeliverAgainArgs]{
		encode: func(args DeliverAgainArgs) (pipe.Request, error) { return productRequest(args.Product, args.Seq), nil },
		decode: func(r pipe.Request) (DeliverAgainArgs, error) {
			return DeliverAgainArgs{server.Product(r), seqOf(r)}, nil
		},
	}
	allowLaunchForm = wireForm[AllowLaunchArgs]{
		encode: func(args AllowLaunchArgs) (r pipe.Request, err error) {
			r = productRequest(args.Product, 0)
			r.Args, err = json.Marshal(args.Allowed)
			return r, err
		},
		decode: func(r pipe.Request) (AllowLaunchArgs, error) {
			allowed, err := jsonForm[bool]().decode(r)
			return AllowLaunchArgs{server.Product(r), allowed}, err
		},
	}
	actForm = wireForm[ActArgs]{
		encode: func(args ActArgs) (pipe.Request, error) {
			r, err := jsonForm[int]().encode(args.Action)
			r.Seq = &args.Seq
			return r, err
		},
		decode: func(r pipe.Request) (ActArgs, error) {
			action, err := jsonForm[int]().decode(r)
			return ActArgs{seqOf(r), action}, err
		},
	}
	// The first release sends and reads only the seq.
	showForm = wireForm[Place]{
		encode: func(place Place) (pipe.Request, error) {
			r, err := jsonForm[Place]().encode(place)
			r.Seq = &place.Seq
			return r, err
		},
		decode: func(r pipe.Request) (Place, error) {
			if len(r.Args) == 0 {
				return Place{Seq: seqOf(r)}, nil
			}
			return jsonForm[Place]().decode(r)
		},
	}
)

func productRequest(p store.Product, seq int64) pipe.Request {
	return pipe.Request{App: pipe.Text(p.App), UID: pipe.Text(p.UID), Name: pipe.Text(p.Name), Seq: &seq}
}

func seqOf(r pipe.Request) int64 {
	if r.Seq == nil {
		return 0
	}
	return *r.Seq
}
