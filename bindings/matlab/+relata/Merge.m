function input = Merge(varargin)
    % An input of a step that joins variables. Each value is named as its variable is: step_length.
    input = relata.internal.Input('merge', varargin);
end
