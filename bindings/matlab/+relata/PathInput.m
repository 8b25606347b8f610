function input = PathInput(template, varargin)
    % An input of a step that is an absolute path, made from the key: '{subject}/t{trial:02}.mat'.
    %
    %   The options are 'root_folder', and 'watched', with which a changed file makes a result stale.
    input = relata.internal.Input('path', {template});
    input.options = varargin;
end
