# An ActionCable backend. NotesChannel streams a room, and refuses the room "secret".
# A POST to /ROOM broadcasts its JSON there, and one to /disconnect/USER throws that user out.
require "action_controller"
require "action_cable"
require "action_cable/subscription_adapter/inline"

module Rails
  def self.application = nil
end

class Connection < ActionCable::Connection::Base
  identified_by :user

  def connect
    self.user = request.params[:user] || "alice"
    reject_unauthorized_connection if user == "stranger"
  end
end

class NotesChannel < ActionCable::Channel::Base
  def subscribed
    params[:room] == "secret" ? reject : stream_from("/#{params[:room] || "all"}")
  end

  def echo(data) = transmit(data["text"])
end

cable = ActionCable.server
cable.config.cable = { "adapter" => "inline" }
cable.config.logger = Logger.new(nil)
cable.config.connection_class = -> { Connection }
cable.config.disable_request_forgery_protection = ENV["CHECK_ORIGIN"].nil?
cable.config.worker_pool_size = 1 # more would let a broadcast overtake another

map("/cable") { run cable }
map("/disconnect") do
  run(lambda do |env|
    cable.remote_connections.where(user: env["PATH_INFO"].delete_prefix("/")).disconnect
    [200, {}, []]
  end)
end
run(lambda do |env|
  cable.broadcast(env["PATH_INFO"], JSON.parse(env["rack.input"].read))
  [200, {}, []]
end)
