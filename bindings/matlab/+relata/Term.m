classdef Term
    % A filter, a column or a query. It is a lazy value, and the operators make new ones.
    %
    %   ==, ~=, <, <=, >, >=, isin, between and is_null make filters, and &, | and ~ combine them.
    properties (SetAccess = protected, Hidden)
        spelt
        db
    end

    methods

        function self = Term(spelt, db)
            self.spelt = spelt;
            self.db = db;
        end

        function made = eq(left, right)
            made = compare(left, '==', right);
        end

        function made = ne(left, right)
            made = compare(left, '!=', right);
        end

        function made = lt(left, right)
            made = compare(left, '<', right);
        end

        function made = le(left, right)
            made = compare(left, '<=', right);
        end

        function made = gt(left, right)
            made = compare(left, '>', right);
        end

        function made = ge(left, right)
            made = compare(left, '>=', right);
        end

        function made = isin(self, values)
            % Passes any of the values of a vector or a cell.
            made = relata.internal.build('{}.isin({list})', comparand(self), values);
        end

        function made = between(self, low, high)
            % Passes the values from LOW to HIGH, both included.
            made = relata.internal.build('{}.between({}, {})', comparand(self), low, high);
        end

        function made = is_null(self)
            made = relata.internal.build('{}.is_null()', comparand(self));
        end

        function made = allow_missing(self)
            % Lets locations that lack the filter's variables match nothing, instead of an error.
            made = relata.internal.build('{}.allow_missing()', self);
        end

        function made = and(left, right)
            made = relata.internal.build('{test} & {test}', left, right);
        end

        function made = or(left, right)
            made = relata.internal.build('{test} | {test}', left, right);
        end

        function made = not(self)
            made = relata.internal.build('~{}', self);
        end

        function truth = logical(~)
            truth = []; %#ok<NASGU>
            error('relata:Type', ['a filter or a query is neither true nor false\n' ...
                                  '  hint: combine filters with &, | and ~, or ask for count()']);
        end

        function text = char(self)
            % Its spelling in the text language.
            text = self.spelt.text;
        end

        function disp(self)
            disp(char(self));
        end

    end

    methods (Hidden)

        function spelt = term(self)
            spelt = self.spelt;
        end

        function self = comparand(self)
        end

    end
end

function made = compare(left, operator, right)
    if isa(left, 'relata.Term')
        left = comparand(left);
    end
    if isa(right, 'relata.Term')
        right = comparand(right);
    end
    made = relata.internal.build(['{} ' operator ' {}'], left, right);
end
