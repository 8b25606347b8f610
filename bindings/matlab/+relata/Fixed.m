function input = Fixed(rows, varargin)
    % An input of a step at other values of some key attributes: Fixed(Signal(), 'session', 'BL').
    %
    %   The step's filter must hold there too.
    input = rows;
    if ~isa(input, 'relata.internal.Input')
        input = relata.internal.Input('rows', {rows});
    end
    input.options = [input.options, varargin];
end
