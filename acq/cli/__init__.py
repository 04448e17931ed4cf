"""The echorange command. Commands import what they need when they run, so that start-up is quick."""
